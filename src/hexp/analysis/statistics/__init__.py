"""What is reported beside the moments: filters, correlations, decompositions, forecast errors."""
