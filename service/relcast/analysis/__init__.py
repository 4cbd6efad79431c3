"""A request in, a response out, by calling the domain. Shared by routes, jobs and the command line."""
