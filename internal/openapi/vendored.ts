/** For the build: Swagger UI's files, which the bundle cannot hold. */
export const swaggerUiFiles = { from: "node_modules/@fastify/swagger-ui/static", to: "openapi/assets" };
