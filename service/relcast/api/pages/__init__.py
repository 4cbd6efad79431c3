"""The routes of the pages. Each form calls the function of the API's own route, so both obey the same rules."""
