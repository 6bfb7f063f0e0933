"""Changes to flat islands that add no distortion: dividing, sewing and turning them."""
