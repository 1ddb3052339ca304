"""The methods: arrays in, arrays out. Nothing here opens a file."""
