"""Gaussian blurs and diffusion."""
