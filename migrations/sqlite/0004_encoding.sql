ALTER TABLE "FeatureSet" ADD COLUMN "revision" TEXT NOT NULL DEFAULT '';
ALTER TABLE "Job" ADD COLUMN "attempts" INTEGER NOT NULL DEFAULT 0;

CREATE TABLE "JobItem" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "jobId" INTEGER NOT NULL REFERENCES "Job" ("id"),
  "stage" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "state" TEXT NOT NULL,
  "device" TEXT,
  "error" TEXT
);
CREATE UNIQUE INDEX "JobItem_uid_key" ON "JobItem" ("uid");
CREATE INDEX "JobItem_jobId_name_idx" ON "JobItem" ("jobId", "name");

CREATE TABLE "Encoder" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "name" TEXT NOT NULL,
  "definition" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Encoder_name_key" ON "Encoder" ("name");
