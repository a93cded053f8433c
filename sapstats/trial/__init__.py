"""Populations, endpoints, questionnaire scores and blinding."""
