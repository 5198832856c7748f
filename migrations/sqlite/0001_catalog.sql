CREATE TABLE "Dataset" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "name" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Dataset_uid_key" ON "Dataset" ("uid");
CREATE UNIQUE INDEX "Dataset_name_key" ON "Dataset" ("name");

CREATE TABLE "Source" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "path" TEXT NOT NULL,
  "firstRoot" TEXT NOT NULL,
  "isFile" BOOLEAN NOT NULL,
  "options" TEXT NOT NULL,
  "allowed" TEXT NOT NULL,
  "importedAt" TEXT
);
CREATE UNIQUE INDEX "Source_uid_key" ON "Source" ("uid");
CREATE UNIQUE INDEX "Source_datasetId_path_key" ON "Source" ("datasetId", "path");

CREATE TABLE "SourceFile" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "sourceId" INTEGER NOT NULL REFERENCES "Source" ("id"),
  "key" TEXT NOT NULL,
  "path" TEXT NOT NULL,
  "size" REAL NOT NULL,
  "layout" TEXT NOT NULL,
  "signature" TEXT NOT NULL,
  "links" TEXT NOT NULL,
  "itemCount" INTEGER NOT NULL,
  "missing" BOOLEAN NOT NULL,
  "skipped" TEXT,
  "memo" TEXT
);
CREATE UNIQUE INDEX "SourceFile_sourceId_key_key" ON "SourceFile" ("sourceId", "key");

CREATE TABLE "Subject" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "level" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "placeholder" BOOLEAN NOT NULL,
  "patientId" INTEGER NOT NULL,
  "specimenId" INTEGER,
  "attributes" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Subject_uid_key" ON "Subject" ("uid");
CREATE INDEX "Subject_datasetId_level_name_idx" ON "Subject" ("datasetId", "level", "name");
CREATE INDEX "Subject_level_name_idx" ON "Subject" ("level", "name");
CREATE INDEX "Subject_patientId_level_name_idx" ON "Subject" ("patientId", "level", "name");
CREATE INDEX "Subject_specimenId_level_name_idx" ON "Subject" ("specimenId", "level", "name");

CREATE TABLE "Mention" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "fileId" INTEGER REFERENCES "SourceFile" ("id"),
  "subjectId" INTEGER NOT NULL REFERENCES "Subject" ("id"),
  "rank" INTEGER NOT NULL,
  "specimen" TEXT,
  "patient" TEXT,
  "attributes" TEXT,
  "place" TEXT NOT NULL,
  "row" INTEGER,
  "written" TEXT,
  "namesake" TEXT
);
CREATE INDEX "Mention_fileId_idx" ON "Mention" ("fileId");
CREATE INDEX "Mention_subjectId_idx" ON "Mention" ("subjectId");

CREATE TABLE "TextAnnotation" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL,
  "fileId" INTEGER REFERENCES "SourceFile" ("id"),
  "subjectId" INTEGER NOT NULL REFERENCES "Subject" ("id"),
  "name" TEXT NOT NULL,
  "text" TEXT NOT NULL
);
CREATE UNIQUE INDEX "TextAnnotation_uid_key" ON "TextAnnotation" ("uid");
CREATE INDEX "TextAnnotation_fileId_idx" ON "TextAnnotation" ("fileId");
CREATE INDEX "TextAnnotation_subjectId_name_idx" ON "TextAnnotation" ("subjectId", "name");

CREATE TABLE "FeatureSet" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "content" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "level" TEXT NOT NULL,
  "encoder" TEXT,
  "width" INTEGER,
  "geometry" TEXT NOT NULL
);
CREATE UNIQUE INDEX "FeatureSet_uid_key" ON "FeatureSet" ("uid");

CREATE TABLE "FeatureBatch" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL,
  "sourceId" INTEGER NOT NULL REFERENCES "Source" ("id"),
  "name" TEXT NOT NULL
);
CREATE UNIQUE INDEX "FeatureBatch_uid_key" ON "FeatureBatch" ("uid");
CREATE INDEX "FeatureBatch_sourceId_name_idx" ON "FeatureBatch" ("sourceId", "name");

CREATE TABLE "Bag" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "shadowed" BOOLEAN NOT NULL,
  "datasetId" INTEGER NOT NULL,
  "fileId" INTEGER NOT NULL REFERENCES "SourceFile" ("id"),
  "featureSetId" INTEGER NOT NULL REFERENCES "FeatureSet" ("id"),
  "batchId" INTEGER NOT NULL REFERENCES "FeatureBatch" ("id"),
  "ownerId" INTEGER NOT NULL REFERENCES "Subject" ("id"),
  "content" TEXT NOT NULL,
  "name" TEXT NOT NULL,
  "condition" TEXT NOT NULL,
  "drift" TEXT,
  "rowCount" INTEGER NOT NULL,
  "width" INTEGER,
  "geometry" TEXT NOT NULL,
  "location" TEXT NOT NULL
);
CREATE INDEX "Bag_uid_idx" ON "Bag" ("uid");
CREATE INDEX "Bag_name_idx" ON "Bag" ("name");
CREATE INDEX "Bag_datasetId_name_idx" ON "Bag" ("datasetId", "name");
CREATE INDEX "Bag_fileId_idx" ON "Bag" ("fileId");
CREATE INDEX "Bag_featureSetId_name_idx" ON "Bag" ("featureSetId", "name");
CREATE INDEX "Bag_batchId_name_idx" ON "Bag" ("batchId", "name");
CREATE INDEX "Bag_ownerId_idx" ON "Bag" ("ownerId");

CREATE TABLE "Cohort" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "fileId" INTEGER REFERENCES "SourceFile" ("id"),
  "name" TEXT NOT NULL,
  "level" TEXT NOT NULL,
  "filter" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Cohort_uid_key" ON "Cohort" ("uid");
CREATE INDEX "Cohort_fileId_idx" ON "Cohort" ("fileId");

CREATE TABLE "Problem" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "sourceId" INTEGER REFERENCES "Source" ("id"),
  "fileId" INTEGER REFERENCES "SourceFile" ("id"),
  "origin" TEXT NOT NULL,
  "about" TEXT,
  "code" TEXT NOT NULL,
  "severity" TEXT NOT NULL,
  "path" TEXT NOT NULL,
  "message" TEXT NOT NULL
);
CREATE INDEX "Problem_datasetId_origin_idx" ON "Problem" ("datasetId", "origin");
CREATE INDEX "Problem_sourceId_idx" ON "Problem" ("sourceId");
CREATE INDEX "Problem_fileId_idx" ON "Problem" ("fileId");
CREATE INDEX "Problem_about_idx" ON "Problem" ("about");

CREATE TABLE "Job" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "kind" TEXT NOT NULL,
  "state" TEXT NOT NULL,
  "input" TEXT NOT NULL,
  "done" INTEGER NOT NULL,
  "total" INTEGER,
  "result" TEXT,
  "error" TEXT,
  "dataset" TEXT,
  "pid" INTEGER NOT NULL,
  "createdAt" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Job_uid_key" ON "Job" ("uid");

CREATE TABLE "AttributeKey" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "level" TEXT NOT NULL,
  "name" TEXT NOT NULL
);
CREATE UNIQUE INDEX "AttributeKey_uid_key" ON "AttributeKey" ("uid");

CREATE TABLE "AttributeValue" (
  "keyId" INTEGER NOT NULL,
  "subjectId" INTEGER NOT NULL,
  "text" TEXT,
  "number" REAL,
  PRIMARY KEY ("keyId", "subjectId")
) WITHOUT ROWID;

CREATE TABLE "BagScan" (
  "bagId" INTEGER NOT NULL PRIMARY KEY REFERENCES "Bag" ("id") ON DELETE CASCADE,
  "version" TEXT NOT NULL,
  "checksum" TEXT,
  "scan" TEXT NOT NULL
);
