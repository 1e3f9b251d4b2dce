"""The CasADi side: the perspective NLP, local solves by Ipopt and by SLP, and flat problems for export."""
