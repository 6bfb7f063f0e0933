"""From cones to a seamless map: cuts, layout, untangling and islands."""
