using Wrapper.Cli.Configuration;

namespace Wrapper.Cli.Databases;

/// <summary>
/// A setting that supplies a database's URL, together with its value. For <c>--url</c>, the value is the URL itself. For <c>--url-file</c>,
/// it is the path of a file that contains the URL. For <c>--url-env</c>, it is the name of an environment variable.
/// </summary>
internal sealed record UrlSource(Setting Setting, SettingValue Value)
{
    /// <summary>The URL, the path or the variable's name, without any surrounding quotes or white space.</summary>
    public string Text => Settings.TrimAndUnquote(Value.Values[^1]);

    /// <summary>Reads the URL.</summary>
    /// <exception cref="WrapperException">The file cannot be read, or the variable is not set.</exception>
    public ConfiguredUrl ReadUrl(Settings settings)
    {
        if (Setting == DatabaseSettings.Url || Setting == DatabaseSettings.MigrationUrl)
        {
            return new ConfiguredUrl(Text, Value.Origin);
        }

        if (Setting == DatabaseSettings.UrlFile)
        {
            var fileContent = TextFile.Read(Text, ExitCode.Usage).ToString();
            return new ConfiguredUrl(Settings.TrimAndUnquote(fileContent), Origin: $"The text of {Text}");
        }

        return ReadUrlFromVariable(settings, variableName: Text);
    }

    /// <summary>Reads the URL. The result is null if the file cannot be read or the variable is not set.</summary>
    public string? TryReadUrl(Settings settings)
    {
        try
        {
            return ReadUrl(settings).Url;
        }
        catch (WrapperException)
        {
            return null;
        }
    }

    private ConfiguredUrl ReadUrlFromVariable(Settings settings, string variableName)
    {
        var url = settings.ReadVariable(variableName);
        if (url is not null)
        {
            return new ConfiguredUrl(url, Origin: variableName);
        }

        // The user might have written the URL itself by mistake. The URL might contain a password, so the text is shown only if it looks
        // like a variable's name.
        var looksLikeVariableName = variableName.All(character => char.IsAsciiLetterOrDigit(character) || character == '_');
        var advice = looksLikeVariableName ? $"Set {variableName} to the URL." : "Give it the name of a variable, not a URL.";
        throw new WrapperException(ExitCode.Usage, $"The variable that {Value.Origin} names is not set.", advice);
    }
}

/// <summary>A URL that was read from the settings.</summary>
/// <param name="Origin">The place that the URL came from. Messages show this text in place of the URL.</param>
internal sealed record ConfiguredUrl(string Url, string Origin);
