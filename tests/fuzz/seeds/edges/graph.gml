graph [
 directed 1
 node [ id 1 label "a&amp;" age 3 ]
 node [ id 2 label "b" ]
 edge [ source 1 target 2 value 2.5 ]
]
