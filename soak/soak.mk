.PHONY: soak
soak: $(INSTALLED) ## Restart, kill and flood the built service, for about ten minutes
	@npx vitest run --config soak/vitest.config.ts
