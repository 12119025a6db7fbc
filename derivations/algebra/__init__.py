"""The laws as expressions for users: get one by name, derive another, or check your own."""
