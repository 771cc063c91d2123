.PHONY: soak
soak: $(INSTALLED) ## Restart, kill and flood the built service, for about ten minutes
	@npm run -s $@
