// The shop's Connect service, for the server and the page. Built by hand, in place of what protoc would generate.

import { create, createFileRegistry } from "@bufbuild/protobuf";
import {
  FileDescriptorProtoSchema,
  MethodOptions_IdempotencyLevel as Idempotency,
  FieldDescriptorProto_Label as Label,
  FieldDescriptorProto_Type as Type,
} from "@bufbuild/protobuf/wkt";

const message = (name, field) => ({ name, field: [{ number: 1, jsonName: field.name, ...field }] });
const method = (name, output, idempotencyLevel) => ({
  name,
  inputType: ".shop.v1.Page",
  outputType: `.shop.v1.${output}`,
  options: { idempotencyLevel },
});

const file = create(FileDescriptorProtoSchema, {
  name: "shop.proto",
  package: "shop.v1",
  syntax: "proto3",
  messageType: [
    message("Page", { name: "page", type: Type.INT32 }),
    message("Row", { name: "name", type: Type.STRING }),
    message("Rows", { name: "rows", type: Type.MESSAGE, typeName: ".shop.v1.Row", label: Label.REPEATED }),
  ],
  service: [
    {
      name: "ShopService",
      method: [
        method("ListOrders", "Rows", Idempotency.NO_SIDE_EFFECTS),
        method("ListStock", "Rows", Idempotency.NO_SIDE_EFFECTS),
        method("PlaceOrder", "Row"),
      ],
    },
  ],
});

export const ShopService = createFileRegistry(file, () => undefined).getService("shop.v1.ShopService");
