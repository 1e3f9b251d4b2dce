"""The hull relaxation of a formulation, as an LP that gains tangents as it needs them."""
