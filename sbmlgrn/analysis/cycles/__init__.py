"""What the ODE does when it does not come to rest, and whether that keeps a cyclic attractor."""
