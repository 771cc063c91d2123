import type { FastifyReply, FastifyRequest } from "fastify";
import * as Type from "typebox";
import type { Forms } from "../form/forms.ts";
import { submissionOf } from "../form/http.ts";
import type { TranslatorProvider } from "../locale/languages.ts";
import { pageRoutes, type Pages } from "../pages/pages.ts";
import type { RouteTable } from "../web/route-table.ts";
import type { Routes } from "../web/server.ts";
import { Position } from "./api.ts";
import { type Car, COLORS_BY_BRAND } from "./car.ts";
import { currentGarage, type GarageProvider } from "./garage.ts";

declare module "../web/route-table.ts" {
  interface NamedRoutes {
    garage: { after?: number };
    newCar: {};
    editCar: { id: string };
    deleteCar: { id: string };
  }
}

const PAGE_SIZE = 25;

type WithId = { Params: { id: string } };

export function garagePages(
  provider: GarageProvider & TranslatorProvider,
  pages: Pages,
  forms: Forms,
  routes: RouteTable,
): Routes {
  const brands = [...COLORS_BY_BRAND.keys()];
  const colors = [...new Set([...COLORS_BY_BRAND.values()].flat())];
  const deleteForm = forms.create({ schema: Type.Object({}) });
  const carForm = forms.create({
    schema: Type.Object({ brand: Type.Enum(brands), color: Type.Enum(colors) }),
    formRules: [
      async ({ brand, color }) => {
        const available = COLORS_BY_BRAND.get(brand) ?? [];
        if (available.includes(color)) return undefined;
        const { t } = await provider.getTranslator();
        const choices = available.map((choice) => t(`garage.colors.${choice}`)).join(", ");
        return { field: "color", key: "garage.notAvailable", params: { choices } };
      },
    ],
  });

  const edit = async (request: FastifyRequest, reply: FastifyReply, car?: Car): Promise<unknown> => {
    const form = await carForm.handle(submissionOf(request, reply), car);
    if (!form.valid) return pages.render(reply, "garage/car", { form, car, brands, colors });
    const { cars } = await currentGarage(provider);
    await (car === undefined ? cars.create(form.data) : cars.update(car.id, form.data));
    return reply.redirect(routes.url("garage"), 303);
  };

  return pageRoutes(async (app) => {
    const access = "session";
    app.get("/garage", {
      config: { name: "garage", access },
      schema: { hide: true, querystring: Type.Object({ after: Position }) },
      async handler(request, reply) {
        const { cars, brands } = await currentGarage(provider);
        const page = await cars.list(PAGE_SIZE, request.query.after);
        const counts = await brands.countByBrand();
        const removal = await deleteForm.handle(submissionOf(request, reply));
        return pages.render(reply, "garage/list", { ...page, counts, removal });
      },
    });

    app.route({
      method: ["GET", "POST"],
      url: "/garage/new",
      config: { name: "newCar", access },
      handler: (request, reply) => edit(request, reply),
    });

    app.route<WithId>({
      method: ["GET", "POST"],
      url: "/garage/:id/edit",
      config: { name: "editCar", access },
      handler: async (request, reply) =>
        edit(request, reply, await (await currentGarage(provider)).cars.get(request.params.id)),
    });

    app.post<WithId>("/garage/:id/delete", { config: { name: "deleteCar", access } }, async (request, reply) => {
      await pages.requireValid(deleteForm, reply);
      await (await currentGarage(provider)).cars.delete(request.params.id);
      return reply.redirect(routes.url("garage"), 303);
    });
  });
}
