"""The interface of policy rules, users' own rules, and losses."""
