"""One class per kind of nonlinear term: its value, image, preimage and convex relaxation."""
