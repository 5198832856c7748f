CREATE TABLE "Token" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "hash" TEXT NOT NULL,
  "name" TEXT,
  "role" TEXT NOT NULL,
  "datasets" TEXT,
  "createdAt" TEXT NOT NULL,
  "expiresAt" TEXT,
  "revokedAt" TEXT
);
CREATE UNIQUE INDEX "Token_uid_key" ON "Token" ("uid");
CREATE UNIQUE INDEX "Token_hash_key" ON "Token" ("hash");

CREATE TABLE "AuditEntry" (
  "id" INTEGER NOT NULL PRIMARY KEY,
  "uid" TEXT NOT NULL,
  "at" TEXT NOT NULL,
  "actor" TEXT NOT NULL,
  "action" TEXT NOT NULL,
  "dataset" TEXT,
  "details" TEXT NOT NULL,
  "outcome" TEXT NOT NULL
);
CREATE UNIQUE INDEX "AuditEntry_uid_key" ON "AuditEntry" ("uid");
