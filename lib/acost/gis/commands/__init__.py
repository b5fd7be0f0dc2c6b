"""One file for each module, with a main(session, options)."""
