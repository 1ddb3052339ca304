"""How the automatic classifier scores its candidates, and picks or blends them."""
