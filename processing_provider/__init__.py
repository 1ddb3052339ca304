"""The Processing provider, with one thin module per toolbox entry in `entries`."""
