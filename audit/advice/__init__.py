"""What would mend a false claim, or finish a proof."""
