"""The public questions. Each sorts its points into cases, and gives every case a formula."""
