"""Reading error matrices, and the tables that go with them."""
