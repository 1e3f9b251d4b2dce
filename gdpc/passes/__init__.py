"""Pure rewrites, from the model as written to the scoped program that the backend relaxes."""
