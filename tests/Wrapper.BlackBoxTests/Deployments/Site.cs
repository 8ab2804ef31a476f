using System.Collections.Immutable;

namespace Wrapper.BlackBoxTests.Deployments;

/// <summary>What is wrong in the settings and the folder until the operator takes it back.</summary>
public sealed record Slips
{
    public string? Table { get; init; }

    public ImmutableList<Func<Image, Image>> InFolder { get; init; } = [];

    public Func<Route, Route> InUrl { get; init; } = route => route;

    public Func<Route, Route>? InMigrationUrl { get; init; }
}

/// <summary>The model: one application, its releases and its settings, and the story of what was done to them.</summary>
public sealed class Site(Store store, string dbwrap, bool timestamps)
{
    private readonly List<Image> releases = [];
    private int changes;
    private int versions;

    public Store Store => store;

    public PostgresStore Postgres => (PostgresStore)store;

    public string Dbwrap => dbwrap;

    public List<string> Story { get; } = [];

    public Blame Blame { get; } = new();

    public Slips Slips { get; set; } = new();

    /// <summary>Counts back from the newest release.</summary>
    public int RolledBack { get; set; }

    public Route Owner { get; set; } = new("owner");

    /// <summary>The application's login, where it is not the owner's.</summary>
    public string? Reader { get; set; }

    /// <summary>A role without files cannot tell whose history is further down its path, and has to be told.</summary>
    public bool HasSchemaOfLogin { get; set; }

    /// <summary>The rows as they were after the last step.</summary>
    public List<Mark> Marks { get; set; } = [];

    public Action? Restore { get; set; }

    /// <summary>Files that a mistake has altered. One with both a new text and a new version cannot be told from a new file.</summary>
    public HashSet<int> Altered { get; } = [];

    public IReadOnlyList<Image> Releases => releases;

    public Image Newest => Back(0);

    public Image Current => Back(RolledBack);

    public Image Previous => Back(RolledBack + 1);

    public Route Application => Slips.InUrl(Owner with { Login = Reader ?? Owner.Login });

    public Route? Migration => Slips.InMigrationUrl?.Invoke(Owner) ?? (Reader is null ? null : Slips.InUrl(Owner));

    public int NextId() => ++changes;

    public Change NextChange(ChangeKind kind = ChangeKind.Whole) =>
        new(NextId(), timestamps ? 20250101000000 + (++versions * 10) : ++versions, kind) { CreatesTable = versions == 1 };

    public void Release(params Change[] added)
    {
        releases.Add(new Image($"v{releases.Count + 1}", [.. releases.LastOrDefault()?.Changes ?? [], .. added]));
        RolledBack = 0;
        Tell($"release {releases[^1].Name} adds {string.Join(", ", added.AsEnumerable())}");
    }

    /// <summary>The marks in the application's own schema.</summary>
    public HashSet<string> AtHome(IEnumerable<Mark> marks) =>
        [.. marks.Where(mark => mark.Place == (Application.Schema ?? Store.DefaultPlace)).Select(mark => mark.Name)];

    public void Tell(string what) => Story.Add(what);

    private Image Back(int count) =>
        Slips.InFolder.Aggregate(releases[Math.Max(0, releases.Count - 1 - count)], (image, slip) => slip(image));
}
