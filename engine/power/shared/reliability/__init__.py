"""The one model of outages that the SAIDI and Optimal Mix studies share."""
