"""The imputer and the denoiser, and the linear model of a neighbourhood that they share."""
