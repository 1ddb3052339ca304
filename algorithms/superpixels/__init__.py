"""The four stages of the superpixel classifier."""
