"""What `gdpc` exports. Importing it loads no parser and no solver."""
