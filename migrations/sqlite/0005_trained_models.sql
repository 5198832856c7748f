CREATE TABLE "TrainedModel" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "name" TEXT NOT NULL,
  "definition" TEXT NOT NULL
);
CREATE UNIQUE INDEX "TrainedModel_name_key" ON "TrainedModel" ("name");
