CREATE TABLE "PatchList" (
  "fileId" INTEGER NOT NULL REFERENCES "SourceFile" ("id") ON DELETE CASCADE,
  "slide" TEXT NOT NULL,
  "datasetId" INTEGER NOT NULL,
  "kind" TEXT NOT NULL,
  "content" TEXT NOT NULL,
  PRIMARY KEY ("fileId", "slide")
);
CREATE INDEX "PatchList_datasetId_slide_idx" ON "PatchList" ("datasetId", "slide");

-- Earlier releases kept no lists of these files, so the next import reads them again.
UPDATE "SourceFile" SET "signature" = ''
WHERE "skipped" = 'patch coordinates without features' OR "key" LIKE '%tile_label.csv';
