"""A seeded search for silent errors. Each part has `run(seed)`, which draws one case and returns its `Outcome`."""
