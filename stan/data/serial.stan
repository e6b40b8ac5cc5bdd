// The recruitment deviations that are AR(1) about a line, for `serial_penalty`. Usually there are none.
int<lower=0> n_serial;
array[n_serial] int serial_at;
vector[n_serial] serial_time;  // years from the middle one
array[n_serial] int serial_previous;  // which of them is the year before's
vector[n_serial] serial_follows;  // 0 where there is none
int rho_R_at;
int trend_R_at;
