CREATE TABLE "Task" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "name" TEXT NOT NULL,
  "definition" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Task_uid_key" ON "Task" ("uid");

CREATE TABLE "Split" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "name" TEXT NOT NULL,
  "level" TEXT NOT NULL,
  "foldCount" INTEGER NOT NULL,
  "origin" TEXT NOT NULL,
  "content" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Split_uid_key" ON "Split" ("uid");

CREATE TABLE "Snapshot" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL REFERENCES "Dataset" ("id"),
  "name" TEXT NOT NULL,
  "contentId" TEXT NOT NULL,
  "createdAt" TEXT NOT NULL,
  "origin" TEXT NOT NULL,
  "content" TEXT NOT NULL
);
CREATE UNIQUE INDEX "Snapshot_uid_key" ON "Snapshot" ("uid");

CREATE TABLE "SnapshotBag" (
  "snapshotId" INTEGER NOT NULL REFERENCES "Snapshot" ("id") ON DELETE CASCADE,
  "position" INTEGER NOT NULL,
  "bagUid" TEXT NOT NULL,
  "fingerprint" TEXT NOT NULL,
  PRIMARY KEY ("snapshotId", "position")
) WITHOUT ROWID;
CREATE INDEX "SnapshotBag_bagUid_idx" ON "SnapshotBag" ("bagUid");
