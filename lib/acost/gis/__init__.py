"""The GRASS side: options, maps and messages. Nothing else imports grass."""
