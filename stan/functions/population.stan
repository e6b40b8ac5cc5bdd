// The stages of a lobster population, and its maturation and movement.

int MALE() { return 1; }
int IMMATURE() { return 2; }
int MATURE() { return 3; }

// One vector of cells from each stage's size bins.
vector by_stage(vector male, vector immature, vector mature) {
  return append_row(male, append_row(immature, mature));
}

// One stage's size bins from a vector of cells.
vector of_stage(vector cells, int stage) {
  int n = rows(cells) %/% 3;
  return cells[((stage - 1) * n + 1):(stage * n)];
}

// P(an immature female matures in a step) = scale logistic(size), for each element of the last three arguments.
array[] vector maturation(vector sizes, vector scale, vector size_50, vector add_95) {
  array[rows(scale)] vector[rows(sizes)] maturing;
  for (k in 1:rows(scale)) maturing[k] = scale[k] * logistic_curve(sizes, size_50[k], add_95[k]);
  return maturing;
}

// Growth, then maturation with probability m:
//   male' = G_male male,  immature' = (1 - m) G_female immature,  mature' = G_female mature + m G_female immature.
vector grow_and_mature(vector numbers, matrix male_growth, matrix female_growth, vector maturing) {
  int n = rows(numbers) %/% 3;
  vector[n] immature = female_growth * of_stage(numbers, IMMATURE());
  vector[n] matured = maturing .* immature;
  return by_stage(male_growth * of_stage(numbers, MALE()), immature - matured,
                  female_growth * of_stage(numbers, MATURE()) + matured);
}

// Route k takes rate[k] mobile[k] numbers[from[k]] to region to[k].
// Every route draws on the numbers before any movement, so their order does not matter.
array[] vector move(array[] vector numbers, array[] int from, array[] int to, array[] vector mobile, vector rate) {
  array[size(numbers)] vector[rows(mobile[1])] moved = numbers;
  for (k in 1:size(from)) {
    vector[rows(mobile[1])] movers = rate[k] * mobile[k] .* numbers[from[k]];
    moved[from[k]] -= movers;
    moved[to[k]] += movers;
  }
  return moved;
}
