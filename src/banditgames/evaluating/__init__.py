"""Calls of the cost function: counted, shared out among workers, and kept in a journal."""
