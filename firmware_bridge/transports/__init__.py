"""Ways to reach a device. Each keeps trying by itself until it is stopped."""
