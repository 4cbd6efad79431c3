"""Use cases: what the routes, the jobs and the command line do to a project."""
