using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Programs;

public enum Driver
{
    Sqlite3,
    Psycopg,
    Psycopg2,
}

/// <summary>Runs a theory once with each of Python's drivers.</summary>
public sealed class AllDriversAttribute : Xunit.Sdk.DataAttribute
{
    public override IEnumerable<object[]> GetData(System.Reflection.MethodInfo testMethod) =>
        Enum.GetValues<Driver>().Select(driver => new object[] { driver });
}

public static class PythonProject
{
    /// <summary>A project whose first migration is applied, and left the table <c>items</c> with the row 1.</summary>
    public static Sandbox Create(Driver driver)
    {
        var box = new Sandbox(driver == Driver.Sqlite3 ? Engine.Sqlite : Engine.Postgres);
        if (driver == Driver.Psycopg2)
        {
            box.Hide("psycopg");
        }

        box.Migration("001_items.sql", "CREATE TABLE items (id integer PRIMARY KEY); INSERT INTO items VALUES (1);").Run("up").Succeeded();
        return box;
    }

    /// <summary>Makes a package look as if it were not installed.</summary>
    public static Sandbox Hide(this Sandbox box, string package)
    {
        box.Variables["PYTHONPATH"] = box.PathOf("hidden");
        return box.Write($"hidden/{package}.py", $"raise ImportError(\"No module named '{package}'\")");
    }

    /// <summary>Writes migration 2, in whose function <c>cur</c> is a cursor.</summary>
    public static Sandbox Up(this Sandbox box, string body, string header = "") =>
        box.Migration(
            "002_code.py",
            $"{header}import os, subprocess, sys, time\ndef up(conn):\n    cur = conn.cursor()\n    {body.Replace("\n", "\n    ")}\n"
        );

    public static string Items(this Sandbox box) => string.Join(',', box.Database.Rows("SELECT id FROM items ORDER BY id"));
}
