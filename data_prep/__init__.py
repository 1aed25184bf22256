"""Files in, two tidy tables out: stations and observations."""
