grammar Pdl

// Every keyword but the reserved words is also an ID (see token-builder.ts), and of two alternatives that fit, the first wins.
// Names are plain text here: what they mean depends on the step's input, so the lowering resolves them.

entry Model:
    (declarations+=Declaration END)+;

Declaration:
    Binding | Import | TypeDeclaration | Stored | ParamDeclaration | PipelineDeclaration | PatternDeclaration | Assertion;

Import:
    'import' path=Text;

TypeDeclaration:
    'type' name=Name body=Body;

Stored:
    role=('source' | 'target') name=Name (stream?='stream')? ('table' table=Text | 'file' file=Text)?
    (body=Body | ':' type=Name);

ParamDeclaration:
    'param' name=Name ':' type=TypeName ('=' value=Expression)?;

PipelineDeclaration:
    'pipeline' name=Name (':' source=Operand '->' target=Operand)? '=' Definition;

Binding:
    name=Name '=' Definition;

PatternDeclaration:
    'pattern' name=Name '(' (parameters+=Parameter (',' parameters+=Parameter)*)? ')' '=' Definition;

Parameter:
    name=Name ':' type=TypeName ('=' default=Argument)?;

Assertion:
    'assert' name=Name ':' claim=Claim;

fragment Definition:
    flow=Flow (CLAUSE claims+=ClaimClause)*;

// Claims

ClaimClause:
    kind=('pre' | 'post' | 'intra') name=Name ':' claim=Claim;

Claim:
    FormulaClaim | KeyClaim | RelationClaim;

FormulaClaim:
    VALUE formula=Expression;

KeyClaim:
    fields=FieldSet kind=('IsKeyOf' | 'IsSuperKeyOf') of=Operand;

RelationClaim:
    left=Operand kind=('equals' | 'subset-of' | 'proper-subset-of' | 'partitions-into') right=Operand
    ('by' by=('element' | 'grain' | 'entity' | 'count') ('via' via=Operand)? |
     'via' via=Operand ('by' by=('element' | 'grain' | 'entity' | 'count'))?)?;

// Bodies

Body:
    {infer Body} '{' (members+=Member ','?)* '}';

Member:
    KeyClause | ClassClause | DependencyClause | ReferenceClause | CheckClause | FieldDeclaration | Hole;

FieldDeclaration:
    (role=('metadata' | 'external' | 'rate'))? name=Name ':' type=TypeName;

TypeName:
    name=Name ('(' sizes+=NUMBER (',' sizes+=NUMBER)* ')' | '<' element=Name '>')? (nullable?='?')?;

KeyClause:
    kind=('grain' | 'key') fields=Names ('where' condition=Expression)?;

ClassClause:
    'class' name=Name parts+=Names* ('on' time=Name)? ('until' until=Name)? ('current' current=Name)? ('per' per=Names)?;

DependencyClause:
    'dependency' from=Names '->' to=Names;

ReferenceClause:
    kind=('references' | 'parent') fields=Names '->' to=Name toFields=Names?;

CheckClause:
    'check' condition=Expression;

// Flows. A Flow is flat; lowering/flows.ts has the precedence of its operators.

Flow:
    parts+=Term (operators+=('|>' | '>>p' | '<*>' | '<×>' | '<&&>' | '>>' | '>>>') parts+=Term)*;

Term:
    Step | IterStep | EachStep | Operand | Hole;

Operand:
    Group | Bracket | PatternCall | NameTerm;

/** With several items, a tuple. */
Group:
    '(' items+=Flow (',' items+=Flow)* ')';

/** A list, the three stages of a shape, or with SL a shape as a step. */
Bracket:
    {infer Bracket} '[' (items+=Flow ((',' items+=Flow)+ | staged?='=>' items+=Flow '=>' items+=Flow)?)? ']'
    (stateless?='SL')?;

PatternCall:
    name=Name '(' (arguments+=Argument (',' arguments+=Argument)*)? ')';

Argument:
    (label=Name ':')? (VALUE value=Expression | fields=FieldNames | flow=Flow);

NameTerm:
    name=Name;

IterStep:
    'iter' kind=('lookup' | 'augment' | 'lookup-low' | 'augment-low' | 'natural-join' | 'semi-join' | 'anti-join' |
        'union' | 'intersect' | 'diff' | 'sym-diff') list=Operand?;

EachStep:
    'each' step=Operand;

// A step that is one bare word, such as `full`, `union` on a tuple or `upsert` in a shape, is parsed as a NameTerm,
// unless it has a hyphen.
Step:
    CdcStep | DeltaStep | MomentStep | FilterStep | PickStep | JoinStep | ThetaStep | CollectionStep | SelectStep |
    RenameStep | ComputeStep | GroupStep | ExplodeStep | WindowStep | NavigateStep | DeclareStep | ApplyStep | PlainStep;

PlainStep:
    keyword=('sel-grain' | 'sel-ek' | 'lookup-low' | 'augment-low' | 'natural-join' | 'semi-join' | 'anti-join' |
        'sym-diff' | 'merge-delete' | 'commit-append' | 'commit-upsert');

CdcStep:
    keyword='cdc' other=Group;

DeltaStep:
    keyword='delta' '(' lo=Expression ',' hi=Expression ')';

MomentStep:
    keyword=('snapshot' | 'checkout' | 'asof') value=Expression;

FilterStep:
    keyword='filter' '(' value=Expression ')';

PickStep:
    keyword='pick' partition=FieldSet Ordering?;

JoinStep:
    keyword=('lookup' | 'augment' | 'lookup-low' | 'augment-low' | 'lookup-on' | 'augment-on' | 'natural-join' |
        'semi-join' | 'anti-join' | 'semi-join-on' | 'anti-join-on')
    (other=Operand | GAP) ('on' (pairs=Pairs | on=FieldName))? ('asof' asof=Expression)? Prefix?
    ('take' take=FieldNames)?;

ThetaStep:
    keyword='theta-join' (other=Operand | GAP) Prefix? 'where' '(' where=Expression ')';

CollectionStep:
    keyword=('union' | 'intersect' | 'diff' | 'sym-diff' | 'declare-like') other=Operand;

SelectStep:
    keyword='sel-safe' fields=FieldSet;

RenameStep:
    keyword='rename' pairs=Pairs;

ComputeStep:
    keyword=('enrich' | 'enrich-metadata' | 'enrich-window' | 'set' | 'agg' | 'groupby-ek') Assignments (checked?='checked')?;

GroupStep:
    (keyword=('groupby-entity' | 'groupby-seq-event' | 'groupby-seq-ordered') sets+=FieldSet |
     keyword=('groupby-event' | 'groupby-multiversion' | 'groupby-snapshot' | 'groupby-ordered' | 'groupby-nm-relation')
        sets+=FieldSet sets+=FieldSet)
    Assignments?;

ExplodeStep:
    keyword='explode' list=FieldName (local?='local')?;

WindowStep:
    keyword='window' field=FieldName '='
    ('tumbling' '(' time=FieldName ',' size=Duration | 'hopping' '(' time=FieldName ',' size=Duration ',' slide=Duration) ')';

Duration:
    count=NUMBER unit=ID;

NavigateStep:
    keyword=('reach' | 'complete') other=Operand ('via' links=Operand)?;

DeclareStep:
    (keyword=('declare-entity' | 'declare-seq-event' | 'declare-seq-ordered') sets+=FieldSet |
     keyword=('declare-event' | 'declare-multiversion' | 'declare-snapshot' | 'declare-ordered' | 'declare-nm-relation')
        sets+=FieldSet sets+=FieldSet)
    (checked?='checked')?;

ApplyStep:
    keyword=('append' | 'upsert' | 'replace' | 'merge-delete' | 'commit-append' | 'commit-upsert' | 'load') target=Name;

fragment Prefix:
    'prefix' (prefix=ID | prefix=STRING);

fragment Assignments:
    '{' ((assignments+=Assignment | assignments+=Hole) ','?)* '}';

Assignment:
    name=FieldName '=' value=Expression;

FieldSet:
    FieldNames | FieldName;

FieldNames:
    {infer FieldNames} '{' (names+=FieldName (',' names+=FieldName)*)? '}';

/** In a pattern, `c.grain` and the like name fields of the collection `c`. */
FieldName:
    text=ID ('.' member=Name)?;

Names:
    {infer Names} '{' (names+=Name (',' names+=Name)*)? '}';

Pairs:
    {infer Pairs} '{' (pairs+=Pair ','?)* '}';

Pair:
    left=FieldName ('=' right=FieldName)?;

fragment Ordering:
    order+=SortKey (',' order+=SortKey)* GAP?;

SortKey:
    field=FieldName (descending?='desc' | 'asc')?;

// Expressions. A Chain is flat, so that a long one is no deeper than a short one; lowering/expressions.ts has the
// precedence of its operators.

Expression:
    Predicate ({infer Chain.operands+=current} (operators+=('and' | 'or' | 'implies') operands+=Predicate)+)?;

Predicate infers Expression:
    {infer Negation} 'not' operand=Predicate |
    {infer Quantifier} kind=('forall' | 'exists') variable=Name 'in' over=Operand ':' body=Expression |
    Arithmetic (
        {infer Comparison.left=current} operator=('=' | '!=' | '<>' | '<' | '<=' | '>' | '>=') right=Arithmetic |
        {infer NullTest.operand=current} 'is' (negated?='not')? 'null' |
        {infer Membership.operand=current} (negated?='not')? (
            operator='in' '(' values+=Expression (',' values+=Expression)* ')' |
            operator='between' values+=Arithmetic 'and' values+=Arithmetic |
            operator='like' values+=Arithmetic)
    )?;

Arithmetic infers Expression:
    Value ({infer Chain.operands+=current} (operators+=('+' | '-' | '*' | '/' | '%' | '||') operands+=Value)+)?;

Value infers Expression:
    {infer NumberLiteral} text=NUMBER |
    {infer StringLiteral} text=STRING |
    {infer Word} word=('true' | 'false' | 'null' | 'now') |
    {infer Signed} sign=('-' | '+') operand=Value |
    {infer Parenthesized} '(' operand=Expression ')' |
    {infer Case} 'case' subject=Expression? ('when' conditions+=Expression 'then' values+=Expression)+
        ('else' otherwise=Expression)? 'end' |
    {infer Cast} 'cast' '(' operand=Expression 'as' type=TypeName ')' |
    {infer Call} name=Name '(' (star?='*' | (distinct?='distinct')? Arguments)? ')'
        ('over' partition=FieldSet ('order' 'by' Ordering)?)? |
    {infer Variable} text=ID ('.' member=Name)?;

fragment Arguments:
    VALUE? args+=Expression (',' VALUE? args+=Expression)*;

Name:
    text=ID;

Text:
    text=STRING;

/** Stands where recovery.ts took out text that could not be read. */
Hole:
    {infer Hole} HOLE;

terminal ID: /[\p{L}\p{M}_][\p{L}\p{M}\p{Nd}_]*|`(?:[^`\r\n]|``)+`/u;
terminal NUMBER: /(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?/;
terminal STRING: /'[^'\r\n]*(?:''[^'\r\n]*)*'|"[^"\r\n]*(?:""[^"\r\n]*)*"/;

// No text matches these. markers.ts and recovery.ts put them between the tokens.
terminal END: /\uFFF9/;
terminal GAP: /\uFFFA/;
terminal HOLE: /\uFFFB/;
terminal VALUE: /\uFFFC/;
terminal CLAUSE: /\uFFFD/;

hidden terminal COMMENT: /--[^\r\n]*/;
hidden terminal WS: /\s+/;
