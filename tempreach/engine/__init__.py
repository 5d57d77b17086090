"""What all analyses of components run on: plans, slices and passes."""
