ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
# Node 24 has SQLite built in, so it does not need the backport's binaries.
RUN npm run build && if node -e 'require("node:sqlite")' 2>/dev/null; then rm -r build/prebuilds; fi

FROM ${BASE_IMAGE}
COPY --from=build /src/build /app
RUN install -d -o node -g node /data
USER node
WORKDIR /data
VOLUME /data
ENV DB_DSN=sqlite:////data/app.db
ENV SYSTEM_HOST=0.0.0.0 SYSTEM_PORT=13210
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=20s CMD ["node", "-e", \
  "fetch(`http://127.0.0.1:${process.env.WEB_PORT || process.env.PORT || 8080}/readyz`).then((r) => process.exit(+!r.ok))"]
ENTRYPOINT ["node", "/app/app"]
CMD ["serve"]
