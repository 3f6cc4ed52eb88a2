"""The inverter for transforms that users bring. It knows nothing of insurance."""
