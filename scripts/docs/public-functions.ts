// Reads the public functions' signatures and comments from their source.
import { join } from 'node:path';
import ts from 'typescript';
import type { OptionsRule, Signature } from '../../api/checked.ts';
import { root } from '../build/freshness.ts';
import { COMPILER_OPTIONS } from '../build/script-typings.ts';

export interface PublicValue {
  readonly name: string;
  /** The file that defines it, from the root. */
  readonly file: string;
  readonly form: 'function' | 'class' | 'value';
  readonly parameters: readonly string[];
  readonly comment: string;
  readonly signature: Signature;
}

const OPTIONS_NAME = /^(options|settings|limits|weights|goal|choices)$/;
const OPTIONS_TYPE = /^(Partial<)?\w+(Options|Settings|Params)\b|^Partial<ParamValues|^\{/;

function acceptedBy(type: ts.Type): string[] {
  const names = (type.isUnion() ? type.types : [type]).flatMap((part) => {
    if (part.flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Null)) return [];
    if (part.isStringLiteral()) return [`"${part.value}"`];
    if (part.flags & ts.TypeFlags.StringLike) return ['string'];
    if (part.flags & ts.TypeFlags.NumberLike) return ['number'];
    if (part.flags & ts.TypeFlags.BooleanLike) return ['boolean'];
    return ['other'];
  });
  // A list may be given as its one entry, so only plain values are held to their type.
  return names.includes('other') ? [] : [...new Set(names)].sort();
}

function optionsRule(checker: ts.TypeChecker, parameter: ts.ParameterDeclaration, at: number): OptionsRule[] {
  const type = checker.getNonNullableType(checker.getTypeAtLocation(parameter));
  const isNamed = ts.isIdentifier(parameter.name) && OPTIONS_NAME.test(parameter.name.text);
  const isTyped = at > 0 && OPTIONS_TYPE.test(parameter.type?.getText() ?? '');
  const isPlain = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) && !type.getNumberIndexType();
  if (!(isNamed || isTyped) || !isPlain || type.getProperty('kind')) return [];
  const properties = [...type.getProperties()].sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const takes = Object.fromEntries(properties.map((each) => [each.name, acceptedBy(checker.getTypeOfSymbol(each))]));
  const needs = properties.filter(({ flags }) => !(flags & ts.SymbolFlags.Optional)).map(({ name }) => name);
  return [{ at, takes, ...(needs.length > 0 && { needs }) }];
}

function parameterName(
  { name, type, initializer, questionToken }: ts.ParameterDeclaration,
  isOptions: boolean,
): string {
  const typeName = /\w+/.exec(type?.getText() ?? '')?.[0] ?? 'value';
  const word = ts.isIdentifier(name)
    ? name.text
    : isOptions
      ? 'options'
      : typeName[0].toLowerCase() + typeName.slice(1);
  return initializer || questionToken ? `${word}?` : word;
}

/** The values that each of these modules exports. */
export function publicValues(...modules: string[]): PublicValue[][] {
  const program = ts.createProgram(
    modules.map((path) => join(root, path)),
    { ...COMPILER_OPTIONS, noEmit: true },
  );
  const checker = program.getTypeChecker();

  function describe(exported: ts.Symbol): PublicValue[] {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    if (!symbol.valueDeclaration) return [];
    const type = checker.getTypeOfSymbol(symbol);
    const [call, construct] = [type.getCallSignatures().at(0), type.getConstructSignatures().at(0)];
    const declared =
      (call ?? construct)?.parameters.map((each) => each.valueDeclaration as ts.ParameterDeclaration) ?? [];
    const options = declared.flatMap((parameter, at) => optionsRule(checker, parameter, at));
    const monitor = declared.findIndex((parameter) =>
      checker.getNonNullableType(checker.getTypeAtLocation(parameter)).getProperty('warn'),
    );
    return [
      {
        name: exported.name,
        file: symbol.valueDeclaration.getSourceFile().fileName.slice(root.replace(/[\\/]$/, '').length + 1),
        form: call ? 'function' : construct ? 'class' : 'value',
        parameters: declared.map((each, at) =>
          parameterName(
            each,
            options.some((rule) => rule.at === at),
          ),
        ),
        comment: ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s*\n\s*/g, ' '),
        signature: { ...(options.length > 0 && { options }), ...(monitor >= 0 && { monitor }) },
      },
    ];
  }

  return modules.map((path) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(root, path)) as ts.SourceFile) as ts.Symbol;
    return checker
      .getExportsOfModule(module)
      .flatMap(describe)
      .sort((a, b) => a.name.localeCompare(b.name, 'en'));
  });
}
