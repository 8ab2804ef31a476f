namespace Wrapper.Migrations.Formats;

/// <summary>The formats of other tools. Where several recognise a folder, the first one is the default.</summary>
public static class ForeignFormats
{
    public static IReadOnlyList<MigrationFormat> All { get; } = [];
}
