"""Writers of models and relaxations."""
