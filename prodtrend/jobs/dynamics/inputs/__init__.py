"""From the user's tables, in our layout, JABBA's or spict's, to biomass models."""
