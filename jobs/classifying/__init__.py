"""The steps of classifying, which the mixed-pixel jobs share."""
