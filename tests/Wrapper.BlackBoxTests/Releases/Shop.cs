using System.Security.Cryptography;
using System.Text;
using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

/// <summary>
/// Develops the example product with the real commands, and takes one installation through it release by release. What that
/// installation holds at each release is what every other way there is held against.
/// </summary>
public sealed class Shop : IDisposable
{
    public const int Rows = 100_000;

    private static readonly TestDatabase Admin = TestDatabase.Existing(PostgresServer.Shared, "postgres");

    private readonly Installation workshop = new();
    private readonly List<(TestDatabase Shop, string Ledger)> templates = [];
    private readonly List<string> data = [];

    public Shop()
    {
        using var customer = new Installation();
        foreach (var release in ShopMigrations.Releases)
        {
            Develop(release);
            customer.Deploy(Image(templates.Count)).Run("up").Succeeded();
            if (templates.Count == 0)
            {
                Fill(customer);
            }

            // Kept before the background migrations have run, so that an upgrade from here finds them unfinished.
            templates.Add((Copy(customer.Shop, workshop.Box.AddDatabase(Engine.Postgres, "")), workshop.Box.PathOf($"{release.Name}.db")));
            File.Copy(customer.Ledger.Name, templates[^1].Ledger);
            customer.Run("background", "run").Succeeded();
            data.Add(customer.Data());
        }
    }

    public static int Latest => ShopMigrations.Releases.Length - 1;

    public static string Name(int release) => ShopMigrations.Releases[release].Name;

    public string DataAt(int release) => data[release];

    /// <summary>The migration folders as that release shipped them.</summary>
    public string Image(int release) => workshop.Box.PathOf($"images/{Name(release)}");

    public Installation InstalledAt(int release)
    {
        var installation = new Installation();
        Copy(templates[release].Shop, installation.Shop);
        File.Copy(templates[release].Ledger, installation.Ledger.Name);
        return installation;
    }

    public void Dispose() => workshop.Dispose();

    private static void Fill(Installation installation)
    {
        installation.Shop.Execute(
            $"""
            INSERT INTO customers (name, plan_id)
            SELECT 'First' || n || ' Last' || n % 977, 1 + n % 2 FROM generate_series(1, {Rows}) n
            """
        );
        installation.Ledger.Execute(
            $"""
            WITH RECURSIVE series (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM series WHERE n < {Rows})
            INSERT INTO payments (currency_id, price) SELECT 1 + n % 2, printf('%d.%02d', n / 7, n % 100) FROM series
            """
        );
    }

    private static TestDatabase Copy(TestDatabase source, TestDatabase copy)
    {
        Admin.Execute($"DROP DATABASE {copy.Name}");
        Admin.Execute($"CREATE DATABASE {copy.Name} TEMPLATE {source.Name}");
        return copy;
    }

    private void Develop(ShopRelease release)
    {
        foreach (var migration in release.Migrations)
        {
            workshop.Box.Write($"migrations/{migration.Folder}/{migration.Name}.sql", migration.Up);
            workshop.Box.Write($"migrations/{migration.Folder}/{migration.Name}.down.sql", migration.Down);
        }

        if (release.SquashTo is var (shop, ledger))
        {
            workshop.Run("squash", "--database", "shop", "--to", $"{shop}").Succeeded();
            workshop.Run("squash", "--database", "ledger", "--to", $"{ledger}").Succeeded();
        }

        workshop.Run("release", release.Name).Succeeded();
        Directory.CreateDirectory(workshop.Box.PathOf("images"));
        Child.Run("cp", "-r", workshop.Box.PathOf("migrations"), workshop.Box.PathOf($"images/{release.Name}"));
    }
}

/// <summary>The product's two databases, as somebody hosts them.</summary>
public sealed class Installation : IDisposable
{
    public Installation()
    {
        Ledger = Box.AddDatabase(Engine.Sqlite, "ledger");
        Box.Variables["DBWRAP_BATCH_PAUSE"] = "0";
        Box.Write(
            "dbwrap.toml",
            """
            [databases.shop]
            url_env = "DATABASE_URL"
            dir = "migrations/shop"

            [databases.ledger]
            url = "sqlite:ledger.db"
            dir = "migrations/ledger"
            """
        );
    }

    public Sandbox Box { get; } = new(Engine.Postgres);

    public TestDatabase Shop => Box.Database;

    public TestDatabase Ledger { get; }

    public Installation Deploy(string image)
    {
        File.Delete(Box.PathOf("migrations"));
        Directory.CreateSymbolicLink(Box.PathOf("migrations"), image);
        return this;
    }

    public Result Run(params string[] arguments) => Box.Run(arguments);

    /// <summary>Both histories, and a hash of every row. The order of columns, and when a plan was seeded, do not count.</summary>
    public string Data()
    {
        var columns = Ledger.Text("SELECT group_concat(name, ', ') FROM (SELECT name FROM pragma_table_info('payments') ORDER BY name)");
        return string.Join(
            '\n',
            Shop.Applied(),
            Shop.Text("SELECT count(*) || ' ' || coalesce(md5(string_agg(to_jsonb(c)::text, ',' ORDER BY id)), '') FROM customers c"),
            string.Join(' ', Shop.Rows("SELECT id, name FROM plans ORDER BY id")),
            Ledger.Applied(),
            Convert.ToHexString(
                SHA256.HashData(
                    Encoding.UTF8.GetBytes(
                        Ledger.Text(
                            $"SELECT count(*) || coalesce(group_concat(json_array({columns})), '') FROM (SELECT * FROM payments ORDER BY id)"
                        )
                    )
                )
            ),
            string.Join(' ', Ledger.Rows("SELECT id, code FROM currencies ORDER BY id"))
        );
    }

    public void Dispose() => Box.Dispose();
}
