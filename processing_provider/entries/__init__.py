"""One module for each toolbox entry, or family of entries. The provider finds them."""
