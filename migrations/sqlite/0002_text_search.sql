-- The full-text index of reports. It holds no copy of the text, and triggers keep it in step.
CREATE VIRTUAL TABLE "TextSearch" USING fts5 (
  "text", content = 'TextAnnotation', content_rowid = 'id', tokenize = 'porter unicode61 remove_diacritics 2'
);
INSERT INTO "TextSearch" ("TextSearch") VALUES ('rebuild');

CREATE TRIGGER "TextSearch_insert" AFTER INSERT ON "TextAnnotation" BEGIN
  INSERT INTO "TextSearch" (rowid, "text") VALUES (new."id", new."text");
END;
CREATE TRIGGER "TextSearch_delete" AFTER DELETE ON "TextAnnotation" BEGIN
  INSERT INTO "TextSearch" ("TextSearch", rowid, "text") VALUES ('delete', old."id", old."text");
END;
CREATE TRIGGER "TextSearch_update" AFTER UPDATE OF "text" ON "TextAnnotation" BEGIN
  INSERT INTO "TextSearch" ("TextSearch", rowid, "text") VALUES ('delete', old."id", old."text");
  INSERT INTO "TextSearch" (rowid, "text") VALUES (new."id", new."text");
END;
