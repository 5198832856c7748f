-- The full-text index of reports: each text's word stems, in order. insertRows keeps it in step.
CREATE TABLE "TextSearch" (
  "id" INTEGER PRIMARY KEY REFERENCES "TextAnnotation" ("id") ON DELETE CASCADE,
  "words" TEXT[] COLLATE "C" NOT NULL,
  "length" INTEGER NOT NULL GENERATED ALWAYS AS (cardinality("words")) STORED
);
CREATE INDEX "TextSearch_words_idx" ON "TextSearch" USING gin ("words");
