using Wrapper.BlackBoxTests.Harness;

namespace Wrapper.BlackBoxTests.Releases;

internal static class SmallProduct
{
    /// <summary>The releases v1 to vN. Each but the first adds two tables, so that a database can stand between two.</summary>
    public static Sandbox Create(Engine engine, int releases = 3)
    {
        var box = new Sandbox(engine);
        for (var version = 1; version < 2 * releases; version++)
        {
            box.Migration($"00{version}_t{version}.sql", $"CREATE TABLE t{version} (id int);")
                .Migration($"00{version}_t{version}.down.sql", $"DROP TABLE t{version};");
            if (version % 2 == 1)
            {
                box.Run("release", $"v{(version + 1) / 2}").Succeeded();
            }
        }

        return box;
    }

    public static Sandbox At(this Sandbox box, string release)
    {
        box.Run("upgrade", "--to", release).Succeeded();
        return box;
    }

    /// <summary>Every file below <c>migrations/</c>, hidden ones too.</summary>
    public static string[] Files(this Sandbox box) =>
        [
            .. Directory
                .GetFiles(box.PathOf("migrations"), "*", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(box.PathOf("migrations"), path))
                .Order(StringComparer.Ordinal),
        ];
}
