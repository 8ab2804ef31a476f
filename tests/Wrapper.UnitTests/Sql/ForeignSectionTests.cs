using Wrapper.Migrations.Folders;
using Wrapper.Postgres.Syntax;
using Wrapper.UnitTests.Formats;

namespace Wrapper.UnitTests.Sql;

public class ForeignSectionTests
{
    [Theory]
    [InlineData("-- +goose Up", "--+Goose Down", "goose's")]
    [InlineData("-- migrate:up", "-- migrate:down transaction:false", "dbmate's")]
    [InlineData("-- +migrate Up notransaction", "-- +migrate Down", "sql-migrate's")]
    [InlineData("-- Up Migration", "---- down migration for users", "node-pg-migrate's")]
    [InlineData("", "-- Down Migration", "node-pg-migrate's")]
    [InlineData("", "---- create above / drop below ----", "tern's")]
    [InlineData("-- // users", "--//@UNDO\n-- SQL to undo the change goes here.", "MyBatis")]
    [InlineData("-- !Ups", "-- !Downs", "Play's")]
    [InlineData("-- atlas:txtar\n-- migration.sql --", "-- down.sql --", "Atlas's")]
    [InlineData("-- rambler up", "-- rambler down", "rambler's")]
    [InlineData("-----\n-- Up\n-----", "-----\n-- Down\n-----", "a down")]
    [InlineData("-- ==== UP ====", "-- ==== DOWN ====", "a down")]
    [InlineData("/* UP */", "  /* DOWN (revert) */", "a down")]
    [InlineData("-- Up:", "-- Rollback:", "a down")]
    public void SQL_under_a_down_marker_is_refused(string up, string down, string whose) =>
        TemporaryMigrationFolder.AssertRefused(() => Check($"{up}\nCREATE TABLE t ();\n{down}\nDROP TABLE t;"), $"this opens {whose}");

    [Theory]
    [InlineData("-- Down Migration\nDROP TABLE t;\n-- Up Migration\nCREATE TABLE t ();", "down section")]
    [InlineData("---- create above / drop below ----\nDROP TABLE t;", "down section")]
    [InlineData("--liquibase formatted sql\n--changeset ann:1 context:test\nDELETE FROM t;", "Liquibase decides")]
    [InlineData("--liquibase formatted sql\n--precondition-sql-check expectedResult:0 SELECT 1\nDELETE FROM t;", "Liquibase decides")]
    public void So_is_all_else_that_the_tool_might_not_run(string sql, string said) => TemporaryMigrationFolder.AssertRefused(() => Check(sql), said);

    [Fact]
    public void So_is_an_up_section_in_a_down_file() =>
        TemporaryMigrationFolder.AssertRefused(() => Check("-- +migrate Up\nSELECT 1;\n-- +migrate Down\nSELECT 2;", Direction.Down), "up section");

    [Theory]
    [InlineData("-- +migrate Up\nSELECT 1;\n-- +migrate Down\n-- DROP TABLE t;")]
    [InlineData("-- +migrate Down\n-- +migrate Up\nSELECT 1;")]
    [InlineData("-- up to five\nSELECT 1;\n-- down to one\nSELECT 2;\n-- download counts\nSELECT 3;")]
    [InlineData("SELECT 1;\n-- Down migration is in another file.\nSELECT 2; -- down\nSELECT 3;")]
    [InlineData("-- Up migration: adds t\n-- Down migration: none\nCREATE TABLE t ();")]
    [InlineData("SELECT 1;\n-- Rollback\nDROP TABLE of_an_earlier_release;")]
    [InlineData("SELECT '\n-- +goose Down\n', $$\n-- Down\n$$,\n-- down\n2;\nSELECT 3;")]
    [InlineData("COPY t FROM stdin;\n-- Down\n\\.\nSELECT 1;")]
    [InlineData("--liquibase formatted sql\n--changeset ann:1\nCREATE TABLE t ();\n--rollback DROP TABLE t;\n--changeset ann:2\nSELECT 1;")]
    public void Prose_text_and_empty_sections_pass(string sql) => Assert.Null(Record.Exception(() => Check(sql)));

    private static SqlScript Check(string sql, Direction direction = Direction.Up)
    {
        var script = PostgresSplitter.Split(SourceText.From("x.sql", sql));
        OtherToolSections.ThrowIfPresent(script, direction);
        return script;
    }
}
