-- +goose Up
INSERT INTO runs VALUES ('2');
