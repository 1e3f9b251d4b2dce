"""The drawing of a flowsheet: what it shows, where that goes, and its SVG."""
