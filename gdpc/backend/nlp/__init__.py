"""The CasADi side: the perspective NLP, local solves with Ipopt, and flat problems for export."""
