namespace Wrapper.UnitTests.Init;

/// <summary>Tests the settings that <c>dbwrap init</c> derives from a .NET project that depends on DbUp.</summary>
public sealed class DbUpProjectTests : IDisposable
{
    private readonly SampleProject project = new();

    [Fact]
    public void Embedded_scripts_give_the_folder_and_the_prefix_of_their_names()
    {
        WriteProjectFile("""<EmbeddedResource Include="Data\01-schema\*.sql" />""");
        project.Write("src/Data/01-schema/CreateUsers.sql");

        project.AssertProposes("src/Data/01-schema", "dbup");
        Assert.Equal("""["dbup:prefix=Shop.Data._01_schema"]""", project.ProposeSettings()["placeholder"]);
    }

    [Theory]
    [InlineData("Scripts/**/*.sql", "true")]
    [InlineData("Scripts/*.sql", "false")]
    public void The_embedded_pattern_says_whether_subfolders_run(string pattern, string runsSubfolders)
    {
        WriteProjectFile($"""<EmbeddedResource Include="{pattern}" />""", "<RootNamespace>Acme.Db</RootNamespace>");
        project.Write("src/Scripts/1_users.sql");
        project.Write("src/Scripts/later/2_orders.sql");

        var expected = $"""["dbup:prefix=Acme.Db.Scripts", "dbup:subfolders={runsSubfolders}"]""";
        Assert.Equal(expected, project.ProposeSettings()["placeholder"]);
    }

    [Fact]
    public void Renamed_resources_get_a_warning_in_place_of_a_wrong_prefix()
    {
        WriteProjectFile("""<EmbeddedResource Include="Scripts/*.sql"><LogicalName>Db.%(Filename)</LogicalName></EmbeddedResource>""");
        project.Write("src/Scripts/1_users.sql");

        Assert.DoesNotContain("placeholder", project.ProposeSettings().Keys);
        Assert.Contains("do not follow from their paths", Assert.Single(project.Inspect().Warnings));
    }

    [Fact]
    public void The_code_gives_the_table_and_switches_variables_off()
    {
        WriteProjectFile(items: "");
        project.Write("src/Scripts/CreateUsers.sql");
        project.Write("src/Program.cs", """DeployChanges.To.JournalToPostgresqlTable("app", "history").WithVariablesDisabled();""");

        var settings = project.ProposeSettings();

        Assert.Equal("app.history", settings["table"]);
        Assert.Equal("""["dbup:variables=false"]""", settings["placeholder"]);
    }

    [Fact]
    public void Scripts_that_run_on_every_start_get_a_warning()
    {
        WriteProjectFile(items: "");
        project.Write("src/Scripts/CreateUsers.sql");
        project.Write("src/Program.cs", "DeployChanges.To.JournalTo(new NullJournal());");

        Assert.Contains("on every start", project.Inspect().Warnings[0]);
    }

    [Fact]
    public void Scripts_in_several_folders_that_the_project_file_does_not_name_are_left_to_the_user()
    {
        WriteProjectFile(items: "");
        project.Write("src/Scripts/CreateUsers.sql");
        project.Write("src/Queries/FindUser.sql");

        Assert.Contains("src/Queries, src/Scripts", project.GetRefusal());
        Assert.Equal("dbup", project.ProposeSettings(dir: "src/Scripts")["format"]);
    }

    public void Dispose() => project.Dispose();

    private void WriteProjectFile(string items, string properties = "") =>
        project.Write(
            "src/Shop.csproj",
            $"""
            <?xml version="1.0" encoding="utf-8"?>
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>{properties}</PropertyGroup>
              <ItemGroup>
                <PackageReference Version="6.0.3" Include='DbUp-PostgreSQL' />
                {items}
              </ItemGroup>
            </Project>
            """
        );
}
