"""Requests from the service to another server, with every guard on them. It knows no particular tracker."""
