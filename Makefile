# Each target runs the npm script of its name, after installing what that needs.
.DEFAULT_GOAL := help
.PHONY: help run dev build test test-all check format docs add docker-build image clean
INSTALLED := node_modules/.package-lock.json

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s%s\n", $$1, $$2 }' $(MAKEFILE_LIST)

run: build ## Create .env if there is none, build, and serve
	@npm run -s dotenv
	@exec build/app serve --hint

dev: ## Serve from source, and restart on each change
build: ## Write build/, which runs with Node alone
test: ## Run the tests that need no server or browser
test-all: ## Run those that start servers or a browser, too
check: ## Check lint, format, types and generated files
format: ## Format the code
docs: ## Regenerate .env.example and the generated parts of the docs
docker-build: ## Build the image, tagged from git
image: ## Build the image, and save it as a tar file
dev build test test-all check format docs docker-build image: $(INSTALLED)
	@npm run -s $@

add: $(INSTALLED) ## Write and wire a new package: make add NAME=invoice
	@npm run -s add -- "$$NAME"

clean: ## Remove build/
	@npm run -s clean

# No dependency needs its install script: those with native code ship it prebuilt.
$(INSTALLED): package-lock.json
	npm ci --ignore-scripts

-include */*.mk
