.PHONY: init test-starter
init: $(INSTALLED) ## Turn this clone into your project: make init NAME=billing WITH=postgres,cache
	@npm run -s init -- "$$NAME" --with "$$WITH"

test-starter: $(INSTALLED) ## Make, install and check new projects, for about twenty minutes
	@npm run -s $@
