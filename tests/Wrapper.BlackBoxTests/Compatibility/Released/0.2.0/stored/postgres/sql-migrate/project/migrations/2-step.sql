-- +migrate Up
INSERT INTO runs VALUES ('2');
