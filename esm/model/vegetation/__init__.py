"""Plants that compete for the land, and the carbon and nitrogen in them and in the soil."""
