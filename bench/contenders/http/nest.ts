import "reflect-metadata";
import { Controller, Get, Inject, Injectable, Module, Scope } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { FastifyAdapter } from "@nestjs/platform-fastify";
import { decorateServices } from "../decorate.ts";
import { announce, LOOPBACK } from "../listen.ts";
import { Database, Handler, Repository, Session, Settings } from "../services.ts";

const scoped: unknown[] = [Session, Repository, Handler];
decorateServices(
  (service) => Injectable({ scope: scoped.includes(service) ? Scope.REQUEST : Scope.DEFAULT })(service),
  Inject,
);

@Controller()
class AppController {
  constructor(@Inject(Handler) private readonly handler: Handler) {}

  @Get()
  async get(): Promise<object> {
    return this.handler.answer();
  }
}

@Module({ controllers: [AppController], providers: [Settings, Database, Session, Repository, Handler] })
class AppModule {}

const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: ["error"] });
await app.listen(LOOPBACK.port, LOOPBACK.host);
announce(await app.getUrl());
